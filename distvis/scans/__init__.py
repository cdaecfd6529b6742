"""Results over a grid of a model's parameters: computing, storing, looking up and drawing them.

>>> from distvis import heating
>>> scan = run(heating.Decay(1e-5, 1e9), {"lifetime": [1e9, 1e10, 1e11]}, progress=False)
>>> scan["status"].tolist()
[['linear', 'linear', 'linear']]
"""

from distvis.scans.computing.running import Interrupted, StoppedError, run
from distvis.scans.scan import Scan
from distvis.scans.scan import open_scan as open

__all__ = ["Interrupted", "Scan", "StoppedError", "open", "run"]
