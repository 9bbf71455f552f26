"""Ways to judge a ranking: by spreading, and by efficiency under attack."""
