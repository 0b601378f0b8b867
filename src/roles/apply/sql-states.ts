export const LOCK_NOT_AVAILABLE = '55P03';
export const OBJECT_IN_USE = '55006';
export const DEPENDENT_OBJECTS = '2BP01';
export const INTERNAL_ERROR = 'XX000';
