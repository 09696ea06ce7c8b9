"""The battery's rules, on plain data: what the site can do on a day, what it has promised, and what is left."""
