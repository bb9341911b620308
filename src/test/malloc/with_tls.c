/* A plug-in that has thread-local data. */
__thread int own_number = 7;
