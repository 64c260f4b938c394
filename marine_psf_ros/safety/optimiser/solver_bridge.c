/* One call for a whole solve: setting the stages one by one from Python costs more than solving.
 * It is compiled together with a generated solver whose model is named psf. The build defines
 * the three macros below to suit the acados release, whose C interface has changed. */

#include "acados_c/ocp_nlp_interface.h"
#include "acados_solver_psf.h"

#ifndef OUT_SET_TAKES_IN
#define OUT_SET(c, ...) ocp_nlp_out_set(c->nlp_config, c->nlp_dims, c->nlp_out, __VA_ARGS__)
#else
#define OUT_SET(c, ...) \
    ocp_nlp_out_set(c->nlp_config, c->nlp_dims, c->nlp_out, c->nlp_in, __VA_ARGS__)
#endif

#ifndef BOUND_SET_TAKES_OUT
#define BOUND_SET(c, ...) \
    ocp_nlp_constraints_model_set(c->nlp_config, c->nlp_dims, c->nlp_in, __VA_ARGS__)
#else
#define BOUND_SET(c, ...) \
    ocp_nlp_constraints_model_set(c->nlp_config, c->nlp_dims, c->nlp_in, c->nlp_out, __VA_ARGS__)
#endif

psf_solver_capsule *bridge_create(int *sizes)
{
    psf_solver_capsule *capsule = psf_acados_create_capsule();
    sizes[0] = PSF_N, sizes[1] = PSF_NX, sizes[2] = PSF_NU, sizes[3] = PSF_NP;
    return psf_acados_create(capsule) ? 0 : capsule;
}

void bridge_free(psf_solver_capsule *capsule)
{
    psf_acados_free(capsule);
    psf_acados_free_capsule(capsule);
}

/* Clears the iterate and the QP solver's memory, where one NaN would otherwise stay for good. */
void bridge_reset(psf_solver_capsule *capsule)
{
    psf_acados_reset(capsule, RESET_ARGUMENTS);
}

/* One real-time iteration from the guess in x and u, which it replaces. x[0] is fixed. */
int bridge_solve(psf_solver_capsule *c, double *x, double *u, double *p)
{
    BOUND_SET(c, 0, "lbx", x);
    BOUND_SET(c, 0, "ubx", x);
    for (int k = 0; k <= PSF_N; k++) {
        psf_acados_update_params(c, k, p + k * PSF_NP, PSF_NP);
        OUT_SET(c, k, "x", x + k * PSF_NX);
        if (k < PSF_N)
            OUT_SET(c, k, "u", u + k * PSF_NU);
    }
    int status = psf_acados_solve(c);
    for (int k = 0; k <= PSF_N; k++) {
        ocp_nlp_out_get(c->nlp_config, c->nlp_dims, c->nlp_out, k, "x", x + k * PSF_NX);
        if (k < PSF_N)
            ocp_nlp_out_get(c->nlp_config, c->nlp_dims, c->nlp_out, k, "u", u + k * PSF_NU);
    }
    return status;
}
