"""Where cost is a tree: knapsacks over its subtrees."""
