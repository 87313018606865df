"""The schemes of the layer papers by Horie, Hasegawa, Kamei and Murata, and the baselines."""
