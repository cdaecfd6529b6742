"""The results of Chluba (2014) that the models do not need, one module for each topic.

``thermodynamics``, ``evolution``, ``expansion``, ``closed_forms`` and ``bose_einstein``. Equation
numbers are the paper's, and frequencies are x = hν/kT.
"""
