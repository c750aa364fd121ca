"""What can go wrong with a cluster."""


class ConfigError(ValueError):
    """The cluster cannot be used as described."""


class UnknownName(ConfigError):
    """Its arguments are the kind of name, the name, and the valid choices."""


class ClusterError(RuntimeError):
    """The cluster failed while it was in use."""
