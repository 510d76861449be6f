"""Signs reports and checks their signatures, with the keys, timestamps, containers and trust rules that this needs."""
