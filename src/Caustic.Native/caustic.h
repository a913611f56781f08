/* The C interface of Caustic. docs/c-interface.md lists the requests and their replies.
 *
 * A call runs one request on a thread of its own, and keeps its reply, and any solution that it made, until it is
 * released. Every function may be called from any thread. None keeps a pointer that it is given.
 */
#ifndef CAUSTIC_H
#define CAUSTIC_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Above 0, and never used twice. */
typedef int64_t caustic_call;

/* What caustic_query gives for each state: 1, 1, dimension and controls numbers. */
enum { CAUSTIC_VALUE, CAUSTIC_ERROR, CAUSTIC_GRADIENT, CAUSTIC_CONTROL };

/* What caustic_read takes besides the index of an attachment. */
enum { CAUSTIC_REPLY = -1, CAUSTIC_PROGRESS = -2 };

/* The version of this interface, which is 1. */
int32_t caustic_version(void);

/* Starts a request, which is JSON in UTF-8. Its attachments have these sizes in bytes. Returns -1 on a fault. */
caustic_call caustic_start(const char *request, int32_t count, const void *const *attachments, const int64_t *sizes);

/* Waits at most so long, or with -1 for ever. Returns 1 if the call has its reply, 0 if not yet, and -1 on a fault. */
int32_t caustic_wait(caustic_call call, int32_t milliseconds);

/* Returns the size in bytes of a part of the reply, and copies the part if it fits. Returns -1 on a fault.
 * Call 0 stands for this thread's last fault, whose CAUSTIC_REPLY says what it was. */
int64_t caustic_read(caustic_call call, int32_t part, void *buffer, int64_t capacity);

/* Answers at rows of states from the call's stored solution, on this thread. A time of NaN is the problem's own.
 * Returns how many of the states lie outside the box, where the results are NaN, or -1 on a fault. */
int64_t caustic_query(
    caustic_call call, int32_t quantity, double time, const double *states, int64_t count, double *results);

/* Stops the call if it is running, and lets go of all that it holds. */
void caustic_release(caustic_call call);

#ifdef __cplusplus
}
#endif

#endif
