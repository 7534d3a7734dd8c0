"""The main job: `conduct` computes, `verdict` judges and `report` writes."""
