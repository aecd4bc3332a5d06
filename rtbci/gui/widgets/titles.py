"""How every page names a model."""

import re
from pathlib import Path


def model_title(source: str) -> str:
    """Every experiment calls its model the same, so the folder tells them apart."""
    path = Path(source)
    return (
        f"{path.parent.name}/{path.name}" if re.fullmatch(r"model(-\d+)?", path.stem) else path.name
    )
