/* A file of hiding_places.c that has no code. */
#include <pthread.h>

pthread_mutex_t only_data = PTHREAD_MUTEX_INITIALIZER;
pthread_mutex_t unsized[2];
