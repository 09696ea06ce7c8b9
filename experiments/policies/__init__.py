"""The policies. At each reserve gate, a policy turns what is known into offers."""
