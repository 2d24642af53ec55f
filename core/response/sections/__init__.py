"""What an update gives to each desk: dates, work for the crews, and the case for more of them."""
