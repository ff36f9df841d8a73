// check_libraries.cmake links this with all libraries, and runs it to see that they load.

int
main()
{
  return 0;
}
