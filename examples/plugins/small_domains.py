"""A where: hlc solve FILE --plugin small_domains.py --consistency sac --where small-domains:size=3"""

import hlc_plugin as hlc


class SmallDomains(hlc.Where):
    """The open variables that have few values left: they are cheap to probe, and close to a wipeout."""

    name = "small-domains"
    size: int = 2

    def select(self, search):
        for x in search.open_variables():
            if search.size(x) <= self.size:
                search.add_target(x)


@hlc.hookimpl
def hlc_where():
    return [SmallDomains]
