"""FES, PFES, SA and BDP: the algorithms of Dang, Frankovič and Budinská's paper on batch processing."""
