# docker compose -f infra/localstack/compose.yaml up
services:
  localstack:
    image: localstack/localstack:4.14
    ports: ["127.0.0.1:4566:4566"]
    environment:
      SQS_ENDPOINT_STRATEGY: path
      # So that a function can post to an endpoint at http://host.docker.internal:PORT.
      LAMBDA_DOCKER_FLAGS: --add-host host.docker.internal:host-gateway
    volumes: ["/var/run/docker.sock:/var/run/docker.sock"]
