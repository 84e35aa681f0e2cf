"""`python -m ldcore` is the `ldcore` command."""

from .cli import main

raise SystemExit(main())
