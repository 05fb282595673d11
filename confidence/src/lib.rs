//! Experimental frames, checks and confidence scores for DEVS models.
