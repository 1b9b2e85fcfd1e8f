/* Node-API comes from the program that loads the addon, whatever its file is called. */
#ifdef _WIN32
#include <windows.h>
/* This one needs the first. */
#include <delayimp.h>

static FARPROC WINAPI find_host(unsigned event, PDelayLoadInfo info) {
  (void)info;
  return event == dliNotePreLoadLibrary ? (FARPROC)(ULONG_PTR)GetModuleHandleW(NULL) : NULL;
}

PfnDliHook __pfnDliNotifyHook2 = find_host;

/* The pool's threads outlive the worker that loaded the addon. */
__attribute__((constructor)) static void stay_loaded(void) {
  HMODULE own;
  GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN,
                     (LPCWSTR)&__pfnDliNotifyHook2, &own);
}
#endif
