title: sid
emoji: 🧩
colorFrom: indigo
colorTo: green
sdk: gradio
sdk_version: 6.33.1
python_version: "3.12"
app_file: app.py
short_description: New pictures from one picture's own patches, no training
