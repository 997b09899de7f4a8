"""The crossings that a collar with a stated fix interval would have counted. Private."""
