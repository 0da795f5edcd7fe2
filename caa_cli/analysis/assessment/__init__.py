"""What does the stock file ask for? Its stock, its models and its settings, loaded and checked."""
