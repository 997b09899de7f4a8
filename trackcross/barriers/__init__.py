"""Lines as barriers: how open they are, and what animals do at them."""
