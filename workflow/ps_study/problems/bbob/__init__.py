"""COCO's BBOB suite (Hansen, Finck, Ros and Auger, 2009), from the package coco-experiment."""
