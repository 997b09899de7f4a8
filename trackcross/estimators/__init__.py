"""The estimators: arrays in, arrays out, in any dimension. Private."""
