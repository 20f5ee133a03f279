"""The replay of a search's tree. The search shares none of this code, nor the arithmetic."""
