/* The calls of METIS 4 that MUMPS and Ipopt order a matrix with, answered by METIS 5.
 *
 * CasADi's wheel holds METIS 4, whose licence forbids passing it on. METIS 5 is under Apache-2.0.
 * The names and arguments are those of METIS 4's Fortran interface.
 */
#include <stdio.h>
#include <stdlib.h>

#include <metis.h>

_Static_assert(sizeof(idx_t) == sizeof(int), "MUMPS passes 32-bit indices");

void metis_nodewnd_(int *count, int *starts, int *neighbours, int *weights, int *first_index, int *old_options,
                    int *order, int *inverse)
{
    idx_t options[METIS_NOPTIONS];

    (void)old_options; /* METIS 5 has other options, and its defaults serve */
    METIS_SetDefaultOptions(options);
    options[METIS_OPTION_NUMBERING] = *first_index;
    if (METIS_NodeND(count, starts, neighbours, weights, options, order, inverse) != METIS_OK) {
        fputs("METIS could not order the solver's matrix.\n", stderr);
        abort(); /* the old interface has no way to report a failure */
    }
}

void metis_nodend_(int *count, int *starts, int *neighbours, int *first_index, int *old_options, int *order,
                   int *inverse)
{
    metis_nodewnd_(count, starts, neighbours, NULL, first_index, old_options, order, inverse);
}
