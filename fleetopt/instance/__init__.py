"""What a sharing system is: its settings, its checks and its folder."""
