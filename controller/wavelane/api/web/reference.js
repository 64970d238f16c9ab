// Starts Swagger UI, with the token that this tab has signed in with.
import { storedToken } from "./api.js";

const viewer = window.SwaggerUIBundle({
  url: "/openapi.json",
  dom_id: "#reference",
  deepLinking: true,
  tryItOutEnabled: true,
  defaultModelsExpandDepth: 0,
  validatorUrl: null,
  onComplete: () => storedToken() && viewer.preauthorizeApiKey("token", storedToken()),
});
