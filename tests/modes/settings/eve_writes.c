#define REG_HSIZE 0x302034

void show(void)
{
    wr16(&chip, REG_HCYCLE, 976);
    wr16(&chip, REG_HOFFSET, 48 + 88);
    wr16(&chip, REG_HSYNC0, 0);
    wr16(&chip, REG_HSYNC1, 48);
    wr16(&chip, REG_HSIZE, 800);
    wr16(&chip, REG_VCYCLE, 528);
    wr16(&chip, REG_VOFFSET, 48);
    wr16(&chip, REG_VSYNC0, 13);
    wr16(&chip, REG_VSYNC1, 16);
    wr16(&chip, REG_VSIZE, 480);
}
