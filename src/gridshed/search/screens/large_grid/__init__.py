"""What a large grid adds to the lossless screen: a recourse for each element, and rules that add them up."""
