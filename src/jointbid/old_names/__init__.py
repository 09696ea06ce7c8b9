"""The names of earlier releases. Programs, and projects on their older models, go on using them.

This package stands above all others. jointbid's `__init__` installs its finder, and nothing else imports it. Every
command loads the finder, the table and the members, and the other modules are loaded only when an old name is used.
"""

from jointbid.old_names.finder import OldNames, install
from jointbid.old_names.table import LEFT_BEHIND, MOVED, RETIRED, present_name

__all__ = ["LEFT_BEHIND", "MOVED", "RETIRED", "OldNames", "install", "present_name"]
