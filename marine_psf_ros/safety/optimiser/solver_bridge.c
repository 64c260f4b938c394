/* One call for a whole solve: setting the stages one by one from Python costs more than solving.
 * It is compiled together with a generated solver whose model is named psf. The build defines
 * the three macros below to suit the acados release, whose C interface has changed. */

#include <string.h>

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

/* The integration steps of a stage, and the price of its slacks. The first node has none. */
void bridge_set_stage(psf_solver_capsule *c, int stage, int steps, double price)
{
    const char *fields[] = {"zl", "zu", "Zl", "Zu"};
    double prices[PSF_NS + PSF_NSN];
    for (int i = 0; i < PSF_NS + PSF_NSN; i++)
        prices[i] = price;
    for (int i = 0; i < 4 && stage > 0; i++)
        ocp_nlp_cost_model_set(c->nlp_config, c->nlp_dims, c->nlp_in, stage, fields[i], prices);
    if (stage < PSF_N)
        ocp_nlp_solver_opts_set_at_stage(
            c->nlp_config, c->nlp_opts, stage, "dynamics_num_steps", &steps);
}

/* One real-time iteration from the guess in x and u, which it replaces. x[0] is fixed.
 * Each row of p has the first `varying` of that stage's parameters in `whole`. */
int bridge_solve(psf_solver_capsule *c, double *x, double *u, double *p, double *whole, int varying)
{
    BOUND_SET(c, 0, "lbx", x);
    BOUND_SET(c, 0, "ubx", x);
    for (int k = 0; k <= PSF_N; k++) {
        memcpy(whole + k * PSF_NP, p + k * varying, varying * sizeof(double));
        psf_acados_update_params(c, k, whole + k * PSF_NP, PSF_NP);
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
