"""The response models, one file each. `lrfd.response.model` says what one must do."""
