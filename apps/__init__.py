"""The Ryu applications, and the runtime that hosts them."""
