"""Which method runs when. `search` is the `Algorithm`: in each round a prover raises the bound, and
improvers make attempts at a better plan, chosen by how well each method has done.

It may import every other folder of batching, and none imports it.
"""
