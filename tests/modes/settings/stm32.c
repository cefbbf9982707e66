#include "main.h"

#define HSYNC ((uint16_t)48)
#define HBP ((uint16_t)88)

static void start_ltdc(LTDC_HandleTypeDef *ltdc)
{
  ltdc->Init.HSPolarity = LTDC_HSPOLARITY_AH;
  ltdc->Init.VSPolarity = LTDC_VSPOLARITY_AL;
  ltdc->Init.DEPolarity = LTDC_DEPOLARITY_AL;
  ltdc->Init.PCPolarity = LTDC_PCPOLARITY_IPC;
  ltdc->Init.HorizontalSync = (HSYNC - 1U);
  ltdc->Init.VerticalSync = 2;
  ltdc->Init.AccumulatedHBP = HSYNC + HBP - 1;
  ltdc->Init.AccumulatedVBP = 34;
  ltdc->Init.AccumulatedActiveW = ltdc->Init.AccumulatedHBP + 800;
  ltdc->Init.AccumulatedActiveH = 514;
  ltdc->Init.TotalWidth = 975;
  ltdc->Init.TotalHeigh = 527;
  if (HAL_LTDC_Init(ltdc) != HAL_OK) {
    Error_Handler();
  }
}
