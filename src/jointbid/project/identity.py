"""A project's id, by which a PostgreSQL server recognises it after it has been moved, cloned or renamed."""

import re
from pathlib import Path
from uuid import uuid4

from jointbid.utils.errors import InputError
from jointbid.utils.files import write_whole

ID_FILE = ".jointbid-id"


def project_id(project: Path) -> str:
    """Read a project's id from its file, which is first created with a random id if there is none."""
    path = project / ID_FILE
    if not path.exists():
        write_whole(path, f"{uuid4()}\n")
    try:
        text = path.read_text(encoding="utf-8-sig", errors="replace").strip()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from error
    if not re.fullmatch(r"[\w-]{1,100}", text, re.ASCII):
        raise InputError(f"{path} does not hold one id. Restore it, or delete it to make this a new project.")
    return text
