"""`python -m hlc_plugin` is the `hlc` command."""

from hlc_plugin.cli import main

main()
