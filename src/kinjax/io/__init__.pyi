from .notices import FileWarning
from .states import States, read_states

__all__ = ["FileWarning", "States", "read_states"]
