// SPDX-License-Identifier: GPL-2.0+ OR MIT
/*
 * Takes the place of drivers/spi/xilinx_spi.c, which in this release drives only flash chips:
 * it lacks the plain transfers that an SD card needs.
 */
#include <common.h>
#include <dm.h>
#include <spi.h>
#include <asm/io.h>

#define SRR		0x40
#define CR		0x60
#define SR		0x64
#define DTR		0x68
#define DRR		0x6c
#define SSR		0x70

#define SRR_RESET	0x0a
#define CR_ENABLE	BIT(1)
#define CR_MASTER	BIT(2)
#define CR_MANUAL_SS	BIT(7)
#define SR_RX_EMPTY	BIT(0)

struct quad_spi {
	void __iomem *base;
};

static int quad_spi_probe(struct udevice *bus)
{
	struct quad_spi *spi = dev_get_priv(bus);

	spi->base = dev_remap_addr(bus);
	writel(SRR_RESET, spi->base + SRR);
	writel(CR_ENABLE | CR_MASTER | CR_MANUAL_SS, spi->base + CR);
	return 0;
}

static u8 exchange(struct quad_spi *spi, u8 byte)
{
	writel(byte, spi->base + DTR);
	while (readl(spi->base + SR) & SR_RX_EMPTY)
		;
	return readl(spi->base + DRR);
}

/* A card that has just been powered wants 74 clocks before it is selected. */
static int quad_spi_claim_bus(struct udevice *card)
{
	for (int i = 0; i < 10; i++)
		exchange(dev_get_priv(card->parent), 0xff);
	return 0;
}

static int quad_spi_xfer(struct udevice *card, uint bits, const void *out, void *in, ulong flags)
{
	struct quad_spi *spi = dev_get_priv(card->parent);

	if (flags & SPI_XFER_BEGIN)
		writel(0, spi->base + SSR);
	for (uint i = 0; i < bits / 8; i++) {
		u8 answer = exchange(spi, out ? ((const u8 *)out)[i] : 0xff);

		if (in)
			((u8 *)in)[i] = answer;
	}
	if (flags & SPI_XFER_END)
		writel(1, spi->base + SSR);
	return 0;
}

/* The clock is fixed in the hardware, and cards use mode 0. */
static int quad_spi_keep(struct udevice *bus, uint setting)
{
	return 0;
}

static const struct dm_spi_ops quad_spi_ops = {
	.claim_bus	= quad_spi_claim_bus,
	.xfer		= quad_spi_xfer,
	.set_speed	= quad_spi_keep,
	.set_mode	= quad_spi_keep,
};

static const struct udevice_id quad_spi_ids[] = {
	{ .compatible = "xlnx,xps-spi-2.00.a" },
	{ }
};

U_BOOT_DRIVER(quad_spi) = {
	.name		= "quad_spi",
	.id		= UCLASS_SPI,
	.of_match	= quad_spi_ids,
	.ops		= &quad_spi_ops,
	.priv_auto	= sizeof(struct quad_spi),
	.probe		= quad_spi_probe,
};
