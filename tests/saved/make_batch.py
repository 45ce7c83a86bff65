"""How batch_v1 and batch_v2 were made, with releases 1.0.0 and 1.1.0. Never remake them: users have such folders.

For a new format version, run this in an empty folder, and copy `stars` and `results` to a folder beside batch_v1.
"""

from contextlib import suppress
from pathlib import Path

import numpy as np

import tls_lk

OPTIONS = {"minimum_period": 2, "max_candidates": 1}


def write_star(name, planets):
    lc = tls_lk.simulate(planets, span=10, seed=1)
    np.savetxt(f"stars/{name}.csv", np.c_[lc.time.value, lc.flux.value], "%.6f", ",", header="btjd,flux", comments="")


def decide(batch, note):
    search = batch.get_search("Étoile")
    search.accept(0)
    search.annotate(0, note)
    search.write(batch.folder / batch.to_table()["saved_search"][0])


def stop_before_the_last(share):
    if share >= 0.75:
        raise KeyboardInterrupt


if __name__ == "__main__":
    Path("stars").mkdir()
    write_star("Étoile", tls_lk.Planet(2.6, 0.05))
    decide(tls_lk.search_batch("stars", "results", workers=1, **OPTIONS, template="box"), "with a box")
    write_star("quiet", [])
    Path("stars/broken.csv").write_text("no light curve\n")
    decide(tls_lk.search_batch("stars", "results", workers=1, **OPTIONS), "≈ 3 ppt")
    write_star("waiting", tls_lk.Planet(3.1, 0.04))
    with suppress(KeyboardInterrupt):
        tls_lk.search_batch("stars", "results", workers=1, progress=stop_before_the_last, **OPTIONS)
