#include <savdg/base/parallel/own_communicator.h>
#include <savdg/errors.h>

namespace savdg::internal
{
  namespace
  {
    struct Duplicate : std::enable_shared_from_this<Duplicate>
    {
      Duplicate() = default;

      Duplicate(const Duplicate &) = delete;

      Duplicate &
      operator=(const Duplicate &) = delete;

      ~Duplicate()
      {
        if (!mpi_has_ended())
          MPI_Comm_free(&comm);
      }

      MPI_Comm comm = MPI_COMM_NULL;
    };

    /** The attribute by which a communicator points to its Duplicate. */
    int
    key_of_duplicate()
    {
      static const int key = [] {
        int created = 0;
        MPI_Comm_create_keyval(
          MPI_COMM_NULL_COPY_FN, MPI_COMM_NULL_DELETE_FN, &created, nullptr);
        return created;
      }();
      return key;
    }
  } // namespace

  OwnCommunicator
  duplicate_of(MPI_Comm comm)
  {
    if (mpi_has_ended())
      throw InputError("MPI has been finalized, and savdg cannot run without it");
    int is_between_groups = 0;
    if (comm != MPI_COMM_NULL)
      MPI_Comm_test_inter(comm, &is_between_groups);
    if (comm == MPI_COMM_NULL || is_between_groups != 0)
      throw InputError("the communicator is null, freed or between two groups; only the "
                       "ranks of an ordinary communicator can run savdg on it");

    const auto duplicate = std::make_shared<Duplicate>();
    MPI_Comm_dup(comm, &duplicate->comm);

    // mpi4py lets errors return, but nothing here looks at their codes.
    MPI_Comm_set_errhandler(duplicate->comm, MPI_ERRORS_ARE_FATAL);
    MPI_Comm_set_attr(duplicate->comm, key_of_duplicate(), duplicate.get());
    return {duplicate, &duplicate->comm};
  }

  OwnCommunicator
  holder_of(MPI_Comm comm)
  {
    Duplicate *duplicate = nullptr;
    int        is_found  = 0;
    MPI_Comm_get_attr(
      comm, key_of_duplicate(), static_cast<void *>(&duplicate), &is_found);
    return is_found != 0 ?
             OwnCommunicator(duplicate->shared_from_this(), &duplicate->comm) :
             nullptr;
  }

  bool
  mpi_has_ended()
  {
    int has_ended = 0;
    MPI_Finalized(&has_ended);
    return has_ended != 0;
  }

  OwnCommunicator
  part_of(MPI_Comm comm, const unsigned int part, const unsigned int key)
  {
    MPI_Comm result = MPI_COMM_NULL;
    MPI_Comm_split(comm, static_cast<int>(part), static_cast<int>(key), &result);
    return {new MPI_Comm(result), [](MPI_Comm *own) {
              if (!mpi_has_ended())
                MPI_Comm_free(own);
              delete own;
            }};
  }
} // namespace savdg::internal
