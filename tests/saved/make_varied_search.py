"""How varied_v1 and varied_v2 were made, with releases 1.0.0 and 1.1.0. Never remake them: users have such files.

It holds a binary, a single transit and a planet, and stops before a second planet. Give it the name of the file.
"""

import sys

import tls_lk

if __name__ == "__main__":
    companions = [
        tls_lk.Planet(5.2, 0.12, transit_time=1.0, secondary_depth=0.002),
        tls_lk.Planet(90, 0.07, transit_time=12.6),
        tls_lk.Planet(3.3, 0.035, transit_time=2.1),
        tls_lk.Planet(4.3, 0.022, transit_time=0.4),
    ]
    lc = tls_lk.simulate(companions, span=20, spots=0.001, flares=2, seed=1)
    search = lc.search_transits(minimum_period=2, max_candidates=3)
    search.reject(0)
    search.annotate(0, "A secondary eclipse")
    search.accept(2)
    search.write(sys.argv[1], overwrite=False)
