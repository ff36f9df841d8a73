#include <savdg/solver/multigrid/dg_cycle.h>

#include <EpetraExt_MatrixMatrix.h>

namespace savdg::internal
{
  namespace
  {
    void
    restrict_to(const dealii::TrilinosWrappers::SparseMatrix &fine,
                const Embedding                              &embedding,
                dealii::TrilinosWrappers::SparseMatrix       &coarse)
    {
      dealii::TrilinosWrappers::SparseMatrix image;
      fine.mmult(image, embedding.matrix);
      embedding.matrix.Tmmult(coarse, image);
    }
  } // namespace

  DgCycle::DgCycle(const Space &space, const Matrices &matrices)
    : smoother(space, matrices)
  {
    space.embed_vertex_functions(embedding);
    restrict_to(matrices.mass, embedding, coarse.mass);
    restrict_to(matrices.form, embedding, coarse.form);
    coarse_residual.resize(coarse.mass.local_size(), 2);
  }

  void
  DgCycle::set_weights(const double alpha, const double s)
  {
    smoother.set_weights(alpha, s);

    amg                   = std::make_unique<dealii::TrilinosWrappers::PreconditionAMG>();
    Epetra_CrsMatrix *sum = nullptr;
    EpetraExt::MatrixMatrix::Add(coarse.mass.trilinos_matrix(),
                                 false,
                                 alpha,
                                 coarse.form.trilinos_matrix(),
                                 false,
                                 s,
                                 sum);
    coarse_sum.reset(sum);
    coarse_sum->FillComplete();

    // Couplings beyond a vertex's own cells cancel to rounding, and must not count as
    // edges.
    dealii::TrilinosWrappers::PreconditionAMG::AdditionalData options;
    options.aggregation_threshold = 0.01;
    options.smoother_sweeps       = 4;
    amg->initialize(*coarse_sum, options);
  }

  void
  DgCycle::apply(const Pair &moments, Pair &result)
  {
    multiply(embedding.matrix, smoother.start(moments), coarse_residual, true);

    const Epetra_Map &vertices = coarse_sum->DomainMap();
    coarse_change.setZero(coarse_residual.rows(), 2);
    Epetra_MultiVector change = epetra_view(vertices, coarse_change);
    amg->trilinos_operator().ApplyInverse(epetra_view(vertices, coarse_residual), change);

    multiply(embedding.matrix, coarse_change, result);
    smoother.finish(moments, result);
  }
} // namespace savdg::internal
