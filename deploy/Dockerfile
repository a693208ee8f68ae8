# The three static programs and nothing else. `make image` builds them into a folder and uses it as the context.
FROM scratch
COPY bin/ /usr/local/bin/
# Empty folders. A new volume at /data takes this one's owner.
COPY --chown=65532:65532 empty/ /data/
COPY --chown=65532:65532 empty/ /tmp/
ENV PATH=/usr/local/bin
USER 65532:65532
WORKDIR /data
EXPOSE 4222
CMD ["coordinator", "--help"]
