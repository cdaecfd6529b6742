"""Upper limits on a signal, and how far each can be trusted."""
