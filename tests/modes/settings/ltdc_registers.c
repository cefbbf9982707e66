enum { HSW = 48, HBP = 88, VSH = 3, VBP = 32 };

void start(void)
{
    LTDC->SSCR = (HSW - 1) << LTDC_SSCR_HSW_Pos | (VSH - 1) << LTDC_SSCR_VSH_Pos;
    LTDC->BPCR &= ~(LTDC_BPCR_AHBP | LTDC_BPCR_AVBP);
    LTDC->BPCR |= (HSW + HBP - 1) << 16;
    LTDC->BPCR |= VSH + VBP - 1;
    WRITE_REG(LTDC->AWCR, (935UL << 16) | 514);
    LTDC_TWCR = 0x03CF020F;
    LTDC->GCR |= LTDC_GCR_LTDCEN;
}
