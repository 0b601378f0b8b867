export { parseGroupMap } from './group-map';
export { readDirectory } from './read';
export { DEFAULT_SEARCH_FILTER, type DirectorySettings, type GroupMapping } from './settings';
export { searchFilterFault } from './settings-faults';
