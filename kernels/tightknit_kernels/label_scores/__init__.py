"""How unlikely the labels of any node set are: hypergeometric and multinomial tails."""
