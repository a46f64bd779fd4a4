// The API's reference, which starts with the tab's key if it has one.
"use strict";

const swagger = SwaggerUIBundle({
  url: "openapi.json",
  dom_id: "#swagger",
  deepLinking: true,
  validatorUrl: null,
  onComplete() {
    const key = sessionStorage.getItem(KEY);
    if (key) swagger.preauthorizeApiKey("HTTPBearer", key);
  },
});
showNavigation();
