FROM debian:12-slim
# `train` brings Ultralytics, which runs the default model. An ONNX model needs only `spot`.
ARG EXTRAS="--with spot --with train"
COPY . /opt/spot_fetch
# Setup also converts the speech model, into the Python environment.
RUN /opt/spot_fetch/scripts/setup $EXTRAS && rm -rf /var/lib/apt/lists/* /root/.cache
# The default weights, which a robot with no internet could not fetch at its first start.
WORKDIR /opt/weights
RUN case "$EXTRAS" in *train*) \
    /opt/spot_fetch/scripts/run python -c "import ultralytics; ultralytics.YOLO('yolo11n.pt')";; esac
ENTRYPOINT ["/opt/spot_fetch/scripts/run"]
CMD ["spot-fetch", "doctor", "--profile", "spot"]
