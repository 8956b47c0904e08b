// SPDX-License-Identifier: MIT
/* A torus that spins on the LCD, glides to a finger, and turns as the finger drags. */
#include <err.h>
#include <fcntl.h>
#include <linux/fb.h>
#include <linux/input.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

enum { WIDTH = 480, HEIGHT = 800, RINGS = 28, SIDES = 12 };

#define TURN		6.2831853f
#define RING_RADIUS	135.0f
#define TUBE_RADIUS	60.0f
#define EYE_DISTANCE	650.0f
#define FRAME_NS	33333333

struct vector {
	float x, y, z;
};

/* Drawn here, where it is cached, and then copied to the frame buffer, where it is not. */
static uint16_t frame[HEIGHT][WIDTH];
static struct vector model[RINGS][SIDES];
static float yaw = 0.5f, pitch = 0.9f;
static struct vector centre = { WIDTH / 2, HEIGHT / 2, 0 }, finger = { WIDTH / 2, HEIGHT / 2, 0 };

static void build_model(void)
{
	for (int ring = 0; ring < RINGS; ring++)
		for (int side = 0; side < SIDES; side++) {
			float around = TURN * ring / RINGS, across = TURN * side / SIDES;
			float radius = RING_RADIUS + TUBE_RADIUS * cosf(across);

			model[ring][side] = (struct vector){
				radius * cosf(around), radius * sinf(around), TUBE_RADIUS * sinf(across)
			};
		}
}

/* Keeps the brighter of two colours, so that near lines cross far ones. */
static void plot(int x, int y, uint16_t colour)
{
	if (x >= 0 && x < WIDTH && y >= 0 && y < HEIGHT && (frame[y][x] & 0x7e0) < (colour & 0x7e0))
		frame[y][x] = colour;
}

/* From dim violet at the back to bright cyan at the front. */
static uint16_t colour_at(float z)
{
	float near = 0.5f - z / (2 * (RING_RADIUS + TUBE_RADIUS + 1));

	return (int)(12 - 8 * near) << 11 | (int)(4 + 59 * near * near) << 5 | (int)(14 + 17 * near);
}

static void draw_line(struct vector from, struct vector to)
{
	float dx = to.x - from.x, dy = to.y - from.y;
	bool is_steep = fabsf(dy) > fabsf(dx);
	int steps = 1 + (int)fabsf(is_steep ? dy : dx);
	uint16_t colour = colour_at((from.z + to.z) / 2);

	dx /= steps;
	dy /= steps;
	for (int i = 0; i <= steps; i++, from.x += dx, from.y += dy) {
		plot(from.x, from.y, colour);
		plot(from.x + is_steep, from.y + !is_steep, colour);
	}
}

static void draw_frame(void)
{
	float sin_yaw = sinf(yaw), cos_yaw = cosf(yaw);
	float sin_pitch = sinf(pitch), cos_pitch = cosf(pitch);
	static struct vector seen[RINGS][SIDES];

	for (int ring = 0; ring < RINGS; ring++)
		for (int side = 0; side < SIDES; side++) {
			struct vector p = model[ring][side];
			float y = p.y * cos_pitch - p.z * sin_pitch;
			float depth = p.y * sin_pitch + p.z * cos_pitch;
			float x = p.x * cos_yaw - depth * sin_yaw;
			float z = p.x * sin_yaw + depth * cos_yaw;
			float scale = EYE_DISTANCE / (EYE_DISTANCE + z);

			seen[ring][side] = (struct vector){ centre.x + x * scale, centre.y + y * scale, z };
		}

	memset(frame, 0, sizeof(frame));
	for (int ring = 0; ring < RINGS; ring++)
		for (int side = 0; side < SIDES; side++) {
			draw_line(seen[ring][side], seen[(ring + 1) % RINGS][side]);
			draw_line(seen[ring][side], seen[ring][(side + 1) % SIDES]);
		}
}

static int open_touch_screen(void)
{
	for (int number = 0;; number++) {
		struct input_absinfo range;
		char path[32];
		int device;

		snprintf(path, sizeof(path), "/dev/input/event%d", number);
		device = open(path, O_RDONLY | O_NONBLOCK);
		if (device < 0)
			errx(1, "found no touch screen");
		if (ioctl(device, EVIOCGABS(ABS_X), &range) == 0)
			return device;
		close(device);
	}
}

static void move(int touch_screen)
{
	struct input_event event;
	float dx, dy;

	while (read(touch_screen, &event, sizeof(event)) == sizeof(event))
		if (event.type == EV_ABS)
			*(event.code == ABS_X ? &finger.x : &finger.y) = event.value;
	dx = (finger.x - centre.x) / 5;
	dy = (finger.y - centre.y) / 5;
	centre.x += dx;
	centre.y += dy;
	yaw = fmodf(yaw + 0.021f + dx / RING_RADIUS, TURN);
	pitch = fmodf(pitch + 0.013f + dy / RING_RADIUS, TURN);
}

static void wait_for_next_frame(void)
{
	struct timespec now, rest = { 0 };

	clock_gettime(CLOCK_MONOTONIC, &now);
	rest.tv_nsec = FRAME_NS - now.tv_nsec % FRAME_NS;
	nanosleep(&rest, NULL);
}

int main(void)
{
	int touch_screen = open_touch_screen(), lcd = open("/dev/fb1", O_RDWR), output = 0;
	void *pixels = lcd < 0 ? MAP_FAILED :
				 mmap(NULL, sizeof(frame), PROT_WRITE, MAP_SHARED, lcd, 0);

	if (pixels == MAP_FAILED)
		err(1, "/dev/fb1");
	build_model();
	for (;;) {
		move(touch_screen);
		draw_frame();
		memcpy(pixels, frame, sizeof(frame));
		if (ioctl(lcd, FBIO_WAITFORVSYNC, &output))
			err(1, "cannot send a frame");
		wait_for_next_frame();
	}
}
