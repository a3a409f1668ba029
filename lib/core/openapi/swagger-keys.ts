/** Where Swagger's decorators keep their metadata. @nestjs/swagger exports these only from 11.4.4 on. */
export const DECORATORS = {
  API_EXTRA_MODELS: 'swagger/apiExtraModels',
  API_HEADERS: 'swagger/apiHeaders',
  API_MODEL_PROPERTIES: 'swagger/apiModelProperties',
  API_MODEL_PROPERTIES_ARRAY: 'swagger/apiModelPropertiesArray',
  API_OPERATION: 'swagger/apiOperation',
  API_PARAMETERS: 'swagger/apiParameters',
  API_RESPONSE: 'swagger/apiResponse',
} as const;
