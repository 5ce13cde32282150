"""What a model file says, checked: the tree, the parameters and the history."""
