"""What can be done to a picture after it is read: resampling, backgrounds and profiles."""
