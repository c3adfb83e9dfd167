"""A window that shows the twin's run live."""

import sys
import tkinter

import rospy
from PIL import Image, ImageTk
from sensor_msgs.msg import Image as ImageMsg

from spot_fetch.ros.graph import join_graph
from spot_fetch.ros.node import Latest
from spot_fetch.ros.sensors import rgb_from_image


def main() -> int:
    join_graph("twin_window")
    try:
        window = tkinter.Tk(className="spot_fetch")
    except tkinter.TclError as error:
        print(f"twin_window: {error}; the run goes on without a window", file=sys.stderr)
        return 0
    window.title("spot_fetch twin")
    view = tkinter.Label(window, text="Starting the stack", padx=200, pady=100)
    view.pack()
    picture = Latest(
        "twin/picture", ImageMsg, lambda m: ImageTk.PhotoImage(Image.fromarray(rgb_from_image(m)))
    )

    def refresh() -> None:
        if rospy.is_shutdown():
            window.destroy()
            return
        if picture.age_s() < float("inf"):
            view.configure(image=picture.get())
        window.after(200, refresh)

    refresh()
    window.mainloop()
    return 0
