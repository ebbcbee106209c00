ARG NODE_VERSION=22

FROM node:${NODE_VERSION}-bookworm-slim AS build
WORKDIR /source
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts
COPY . .
# The image holds the very package that npm would publish, with the dependencies that the lock file names.
RUN npm pack \
    && mkdir /app \
    && tar -xzf crosstab-kp-*.tgz -C /app --strip-components=1 \
    && cp package-lock.json .npmrc /app \
    && npm ci --prefix /app --omit=dev --ignore-scripts

FROM node:${NODE_VERSION}-bookworm-slim
# Owned by root, so that the service cannot change its own code.
COPY --from=build /app /app
RUN ln -s /app/dist/src/cli/main.js /usr/local/bin/crosstab \
    && install -d -o 1000 -g 1000 /data
ENV NODE_ENV=production CROSSTAB_DATA_DIR=/data/store
# By number, or Kubernetes could not tell that it is not root.
USER 1000:1000
WORKDIR /data
EXPOSE 8080
HEALTHCHECK --interval=15s --timeout=10s --start-period=60s \
    CMD ["node", "--eval", "fetch(`http://127.0.0.1:${process.env.ICEES_API_HOST_PORT || 8080}/ready`).then(({ ok }) => process.exit(ok ? 0 : 1))"]
ENTRYPOINT ["crosstab"]
CMD ["serve", "--host=0.0.0.0", "--demo"]
