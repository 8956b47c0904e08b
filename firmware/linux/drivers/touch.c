// SPDX-License-Identifier: GPL-2.0
/*
 * The first finger on Ma-River's GT1151Q. The board leaves the chip's interrupt unconnected, so
 * it is polled, but only while a program has the device open.
 */
#include <linux/i2c.h>
#include <linux/input.h>
#include <linux/module.h>
#include <linux/of.h>

#include "compat.h"

#define SIZE		0x8051
#define REPORT		0x814e

#define STATUS_READY	BIT(7)
#define STATUS_CONTACTS	GENMASK(3, 0)
#define POLL_MS		10

struct point {
	__le16 x, y;
};

struct report {
	u8 status, id;
	struct point at;
};

static int touch_read(struct i2c_client *chip, u16 reg, void *data, u16 length)
{
	__be16 number = cpu_to_be16(reg);
	struct i2c_msg messages[] = {
		{ .addr = chip->addr, .len = sizeof(number), .buf = (u8 *)&number },
		{ .addr = chip->addr, .flags = I2C_M_RD, .len = length, .buf = data },
	};

	return i2c_transfer(chip->adapter, messages, 2) == 2 ? 0 : -EIO;
}

/* The chip makes no new report until the last is released. */
static void touch_release_report(struct i2c_client *chip)
{
	static const u8 message[] = { REPORT >> 8, REPORT & 0xff, 0 };

	i2c_master_send(chip, message, sizeof(message));
}

static void touch_poll(struct input_dev *input)
{
	struct i2c_client *chip = input_get_drvdata(input);
	struct report report;
	bool is_down;

	if (touch_read(chip, REPORT, &report, sizeof(report)) || !(report.status & STATUS_READY))
		return;
	touch_release_report(chip);

	is_down = report.status & STATUS_CONTACTS;
	if (is_down) {
		input_report_abs(input, ABS_X, le16_to_cpu(report.at.x));
		input_report_abs(input, ABS_Y, le16_to_cpu(report.at.y));
	}
	input_report_key(input, BTN_TOUCH, is_down);
	input_sync(input);
}

static int touch_open(struct input_dev *input)
{
	/* It may be of a tap long ago. */
	touch_release_report(input_get_drvdata(input));
	return 0;
}

static int touch_probe(struct i2c_client *chip)
{
	struct input_dev *input = devm_input_allocate_device(&chip->dev);
	struct point size;
	int error;

	if (!input)
		return -ENOMEM;
	error = touch_read(chip, SIZE, &size, sizeof(size));
	if (error)
		return dev_err_probe(&chip->dev, error, "the chip does not answer\n");

	input->name = "Ma-River touch screen";
	input->id.bustype = BUS_I2C;
	input->open = touch_open;
	input_set_drvdata(input, chip);
	input_set_capability(input, EV_KEY, BTN_TOUCH);
	input_set_abs_params(input, ABS_X, 0, le16_to_cpu(size.x) - 1, 0, 0);
	input_set_abs_params(input, ABS_Y, 0, le16_to_cpu(size.y) - 1, 0, 0);
	__set_bit(INPUT_PROP_DIRECT, input->propbit);
	error = input_setup_polling(input, touch_poll);
	if (error)
		return error;
	input_set_poll_interval(input, POLL_MS);
	return input_register_device(input);
}

static const struct of_device_id touch_ids[] = { { .compatible = "hit,ma-river-touch" }, { } };

static struct i2c_driver touch_driver = {
	.driver = { .name = "ma-river-touch", .of_match_table = touch_ids },
	.I2C_PROBE = touch_probe,
};
builtin_i2c_driver(touch_driver);
