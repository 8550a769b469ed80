"""What a sharing system is; reading, checking, writing and generating one."""
