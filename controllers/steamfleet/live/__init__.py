"""The same strategies beside a live plant, over OPC UA, and an emulated plant to try them on."""
