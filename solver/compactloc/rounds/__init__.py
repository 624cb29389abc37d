"""What an algorithm and a runner say to each other, so that neither needs to know the other."""
