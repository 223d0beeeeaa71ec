"""The wind resource: roses, shear and variation over the site."""
