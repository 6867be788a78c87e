"""Neural networks. These modules import torch, so they are imported only when used."""
