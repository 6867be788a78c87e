"""What Gradio draws: the tabs, their controls and the API's endpoints."""
