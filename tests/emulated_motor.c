/* Gives an emulated wheel a motor, which umockdev cannot. Preload it ahead of umockdev's library.
 *
 * It answers the kernel's force-feedback calls, and writes a line for each to the file that MOTOR_LOG names:
 * `level LEVEL DIRECTION LENGTH_MS` for an upload, `play 1` or `play 0`, and `autocentre STRENGTH`. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/input.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { EFFECT_ID = 3 };

static int motor = -1;
static int record = -1;

static void set_bit(unsigned char *bits, int bit) { bits[bit / 8] |= 1 << bit % 8; }

int ioctl(int fd, unsigned long request, ...) {
    va_list arguments;
    va_start(arguments, request);
    void *data = va_arg(arguments, void *);
    va_end(arguments);
    if ((unsigned)request == EVIOCGBIT(EV_FF, _IOC_SIZE(request))) {
        memset(data, 0, _IOC_SIZE(request));
        set_bit(data, FF_CONSTANT);
        set_bit(data, FF_AUTOCENTER);
        return _IOC_SIZE(request);
    }
    if ((unsigned)request == EVIOCSFF) {
        struct ff_effect *effect = data;
        if (effect->type != FF_CONSTANT || (effect->id != -1 && effect->id != EFFECT_ID)) {
            errno = EINVAL;
            return -1;
        }
        if (record < 0) record = open(getenv("MOTOR_LOG"), O_WRONLY | O_CREAT | O_APPEND, 0644);
        motor = fd;
        effect->id = EFFECT_ID;
        dprintf(record, "level %d %d %d\n", effect->u.constant.level, effect->direction, effect->replay.length);
        return 0;
    }
    int (*next)(int, unsigned long, ...) = dlsym(RTLD_NEXT, "ioctl");
    return next(fd, request, data);
}

ssize_t write(int fd, const void *data, size_t size) {
    const struct input_event *event = data;
    if (fd == motor && size == sizeof *event && event->type == EV_FF) {
        const char *name = event->code == EFFECT_ID ? "play" : event->code == FF_AUTOCENTER ? "autocentre" : "unknown";
        dprintf(record, "%s %d\n", name, event->value);
        return size;
    }
    ssize_t (*next)(int, const void *, size_t) = dlsym(RTLD_NEXT, "write");
    return next(fd, data, size);
}
