#include "main_job.hpp"

BSP_MAIN_JOB(, float);
BSP_MAIN_JOB(, double);
