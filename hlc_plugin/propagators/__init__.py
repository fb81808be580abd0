"""The built-in propagators, one file a family. `hlc_plugin.propagators.plugin` registers them like any other's."""
